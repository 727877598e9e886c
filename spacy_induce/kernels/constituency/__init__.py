"""Charts over phrases."""
