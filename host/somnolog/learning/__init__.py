"""General learners, and the file that holds a model. Nothing here knows of sleep."""
