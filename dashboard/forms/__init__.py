"""The forms that edit jobs and the plant, and their fields."""
