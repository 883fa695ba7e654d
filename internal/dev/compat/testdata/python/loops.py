"""What the Python applications share. See application_test.go for what they print."""
import itertools
import os
import signal
import threading

URL = os.environ["REDIS_URL"]
stopping = threading.Event()


def say(*words):
    # One write keeps the lines of threads and processes apart.
    os.write(1, (" ".join(map(str, words)) + "\n").encode())


def repeat(step, rest):
    for n in itertools.count():
        try:
            step(n)
        except Exception as error:
            say("failed", step.__name__, n, "with", repr(error))
        if stopping.wait(rest):
            return


def together(*calls):
    threads = [threading.Thread(target=call) for call in calls]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()


def until_stopped(*steps, rest):
    """Repeats each step on a thread of its own, until SIGTERM."""
    signal.signal(signal.SIGTERM, lambda *_: stopping.set())
    together(*(lambda step=step: repeat(step, rest) for step in steps))
