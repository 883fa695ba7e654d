"""Django's cache on django-redis: counters, locks and delete_pattern."""
import time

from django.conf import settings
from django.core.cache import cache

from loops import URL, say, together, until_stopped

settings.configure(CACHES={"default": {"BACKEND": "django_redis.cache.RedisCache", "LOCATION": URL}})

THREADS, INCREMENTS = 4, 1000
LOCK_SECONDS = 3


def count(n):
    key, seen, errors = f"counter-{n}", [], []

    def increment():
        for _ in range(INCREMENTS // THREADS):
            try:
                seen.append(cache.incr(key))
            except Exception as error:
                errors.append(error)
                say("failed incr with", repr(error))
            time.sleep(0.002)

    cache.set(key, 0)
    together(*[increment] * THREADS)
    total = cache.get(key)
    # Only a call that raised an error may or may not have counted.
    if len(set(seen)) != len(seen) or not len(seen) <= total <= INCREMENTS:
        say("wrong count of", total, "after", len(seen), "increments with", len(set(seen)), "different results")
    elif not errors:
        say("counted", n)


def lock(n):
    mine = cache.lock("lock", timeout=LOCK_SECONDS)
    asked = time.monotonic()
    with mine:
        if cache.lock("lock", timeout=LOCK_SECONDS).acquire(blocking=False) and time.monotonic() - asked < LOCK_SECONDS:
            say("wrong second holder of the lock")
    say("locked", n)


def delete(n):
    doomed = {f"page-{n}-{i}": i for i in range(20)}
    cache.set_many({**doomed, f"page-{n}": n})
    cache.delete_pattern(f"page-{n}-*")
    left = cache.get_many([*doomed, f"page-{n}"])
    say(*(("deleted", n) if left == {f"page-{n}": n} else ("wrong keys are left:", left)))
    time.sleep(0.2)


throughout = cache.lock("throughout")
throughout.acquire()
until_stopped(count, lock, delete, rest=0.05)
if cache.lock("throughout").acquire(blocking=False):
    say("wrong second holder of the lock that was held throughout")
throughout.release()
say("finished" if cache.lock("throughout").acquire(blocking=False) else "wrong refusal of a released lock")
