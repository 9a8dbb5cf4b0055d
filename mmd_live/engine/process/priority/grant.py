"""What a system has granted the clock."""

from enum import StrEnum


class Grant(StrEnum):
    """Each value names it for a person, and starts with "realtime" if it is that."""

    NONE = "ordinary priority"
    SHORT_SLICE = "ordinary priority, with short time slices"
    REALTIME = "realtime priority (SCHED_FIFO)"
    REALTIME_KIT = "realtime priority, from RealtimeKit"
    TIME_CONSTRAINT = "realtime priority (the time-constraint policy)"
    MMCSS = "realtime priority (MMCSS Pro Audio) and a 1 ms timer"
    HIGH = "high priority and a 1 ms timer"
