"""Playing with no clock to wait for: `check`, `events` and `export`."""

from mmd_live.engine.offline import OfflineClock
from mmd_live.engine.record import Record
from mmd_live.session.running.commit import transact
from mmd_live.session.running.offline import play_out
from mmd_live.session.session import Session


def offline_session(seed: int | None = None) -> Session:
    """It takes any port's name, since the gear need not be here."""
    return Session("", seed=seed, clock=OfflineClock(), takes_any_port=True)


def take_startup_definitions(session: Session) -> None:
    """A song may call the start-up file's aliases. Its ports, loops and music stay out."""
    definitions = session.startup_definitions()
    if definitions is not session.state.definitions:
        transact(session.runtime, lambda plan: plan.change(definitions=definitions))


def render(session: Session, bars: int | None = None) -> Record:
    return play_out(session.runtime, bars)
