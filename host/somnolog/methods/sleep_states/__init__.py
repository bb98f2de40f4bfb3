"""WO 2006/054306: sleep states from events, complexity and decoupling."""
