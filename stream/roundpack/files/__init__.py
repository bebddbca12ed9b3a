"""Items and event logs in files: reading them as people save them, and writing safely."""
