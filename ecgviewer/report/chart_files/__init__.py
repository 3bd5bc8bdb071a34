"""The report in the forms that a patient's chart takes in: a DICOM encapsulated PDF, and a FHIR DiagnosticReport."""
