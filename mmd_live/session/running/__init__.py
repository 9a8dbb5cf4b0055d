"""From a plan to sound: all that touches the clock."""
