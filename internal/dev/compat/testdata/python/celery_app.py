"""The tasks of a Celery worker and, when it is run, their producer."""
from celery import Celery

from loops import URL, say, until_stopped

app = Celery("celery_app", broker=URL, backend=URL)


@app.task(name="double")
def double(n):
    say("performed", n)
    return 2 * n


def enqueue(n):
    result = double.apply_async([n], task_id=f"job-{n}")
    say("enqueued", n)
    double.apply_async([n], task_id=f"held-job-{n}", queue="held", ignore_result=True)
    say("held", n)
    if n % 4 == 0:
        # The first also waits for the worker to start.
        value = result.get(timeout=10 if n else 60)
        say("answered" if value == 2 * n else "wrong result of", n)


if __name__ == "__main__":
    until_stopped(enqueue, rest=0.05)
    say("finished" if app.control.ping(timeout=30, limit=1) else "wrong silence after a broadcast to the workers")
