"""Redmond and Heneghan (2006): quadratic discriminants on heart and breathing, or on EEG."""
