from mmd_live.session.state import FileSettings

__all__ = ["FileSettings"]
