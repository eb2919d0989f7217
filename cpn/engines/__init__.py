"""The ways to decide a property of a net. None of them knows of railways."""
