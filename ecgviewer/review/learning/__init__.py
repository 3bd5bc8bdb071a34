"""Learning a patient's beats from the reader's answers.

A beat's class is a path through a few yes-or-no `decisions`. For each decision a Gaussian process (`probit_gp`) starts
from the classifier's probability, and moves it for the beats that lie near an answered one in a learnt `embedding`.
`learner` says which beats follow an answer, and `questions` which beat is most worth asking about.
"""
