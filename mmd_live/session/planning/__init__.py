"""From a cell to a plan. Nothing here is sent, opened or written."""
