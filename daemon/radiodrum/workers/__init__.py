"""The processes that the supervisor starts. Each has the file or the folder of its role."""
