"""The labelled databases that training and evaluation share: their records, splits and cohorts."""
