"""Jobs on the workers of a dask.distributed scheduler."""

import threading
from collections.abc import Callable, Generator, Mapping
from typing import Any

from mas.model.errors import InputError
from mas.runs.jobs import Failure, Listener, Outcome, R, attempt
from mas.version import VERSION

CONNECT_SECONDS = 20
_ONE_AT_A_TIME = threading.Lock()  # a process's jobs share their work, and the work its buffers


def on_cluster(
    work: Callable[[Any], R],
    jobs: Mapping[str, Any],
    address: str,
    note: Callable[[str], None],
    listener: Listener | None = None,
) -> Generator[Outcome[R], None, None]:
    """Outcomes as they come. The scheduler gives the jobs of a worker that dies to others."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install distributed") from None
    is_file = address.endswith(".json")
    try:
        place: dict[str, Any] = {"scheduler_file" if is_file else "address": address}
        if is_file:
            open(address).close()  # Dask would wait for it for ever
        client = Client(**place, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: no Dask scheduler answers ({error})") from None
    with client:
        if not client.nthreads():
            note("Waiting for the scheduler to have a worker")
        # As a task's result, and not scattered, it is made again if its worker dies.
        shared = client.submit(_itself, work, pure=False)
        topic = f"steps of {client.id}"  # Dask logs events of its own under the bare id
        if listener:
            client.subscribe_topic(topic, lambda event: listener(*event[1]))
        names = {
            client.submit(_attempt, VERSION, shared, name, [job], topic, pure=False): name
            for name, job in jobs.items()
        }
        for future in as_completed(list(names), loop=client.loop):
            name = names.pop(future)
            try:
                yield future.result()
            except Exception as error:
                if future.status == "cancelled" or client.status != "running":
                    raise InputError(
                        f"--scheduler {address}: contact was lost; run this again to go on"
                    ) from None
                yield Outcome(name, failure=Failure(f"its worker failed: {error!r}"))


def _itself(work: Any) -> Any:
    return work


def _attempt(
    version: str, work: Callable[[Any], R], name: str, job: list[Any], topic: str
) -> Outcome[R]:
    from distributed import get_worker

    if version != VERSION:
        return Outcome(name, failure=Failure(f"its worker has mas {VERSION}, and not {version}"))
    with _ONE_AT_A_TIME:
        return attempt(work, name, job[0], lambda *step: get_worker().log_event(topic, step))
