"""Put a new package in the place of the old one, whole or not at all."""

from submission.publish.staging import Staging, staged

__all__ = ["Staging", "staged"]
