"""The jobs of an RQ worker and, when it is run, their producer."""
from redis import Redis
from rq import Queue

from loops import URL, say, until_stopped

connection = Redis.from_url(URL)
queue, held = Queue(connection=connection), Queue("held", connection=connection)
unanswered = {}


def double(n):
    say("performed", n)
    return 2 * n


def enqueue(n):
    # The worker forks for each job, and on a busy machine would fall ever further behind.
    if len(queue) < 3:
        unanswered[n] = queue.enqueue("rq_app.double", n, job_id=f"job-{n}")
        say("enqueued", n)
        held.enqueue("rq_app.double", n, job_id=f"held-job-{n}")
        say("held", n)
    for earlier, job in list(unanswered.items()):
        if job.is_finished:
            say("answered" if job.return_value() == 2 * earlier else "wrong result of", earlier)
            del unanswered[earlier]


if __name__ == "__main__":
    until_stopped(enqueue, rest=0.1)
    say("finished")
