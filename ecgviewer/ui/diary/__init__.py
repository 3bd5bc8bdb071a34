"""The Diary view: symptoms beside what the ECG shows."""
