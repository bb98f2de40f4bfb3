"""Events that the analysis finds. Most follow WO 2006/054306."""
