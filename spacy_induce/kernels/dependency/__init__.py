"""Charts over heads."""
