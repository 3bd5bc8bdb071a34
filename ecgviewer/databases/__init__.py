"""The labelled databases that training and evaluation share.

`catalogue.list_records` finds a database under a folder and gives its records with their side of the split. `cohorts`
gives records with a diagnosis and a patient, `cross_validation` scores classifiers with patients kept apart, and
`noise` holds the split for cleaning. docs/training.md tabulates the splits.
"""
