"""Holds each message until its port should get it, and has room for it. It reads no clock."""
