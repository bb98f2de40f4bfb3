"""WO 2009/024273: stages, and sleepiness, from ECG and PPG features."""
