"""Turns clips and loops into timed messages. It reads no clock and touches no port."""
