"""Passes messages from inputs straight to outputs. It reads no clock."""
