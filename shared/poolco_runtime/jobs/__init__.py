"""Long work. A job is a row with a lease; the broker only wakes workers."""

from poolco_runtime.jobs.queue import Jobs
from poolco_runtime.jobs.run import Run, Wait
from poolco_runtime.jobs.tasks import Lane, Task, Tasks

__all__ = ["Jobs", "Lane", "Run", "Task", "Tasks", "Wait"]
