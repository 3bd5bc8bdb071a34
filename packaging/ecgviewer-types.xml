<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-wfdb-header">
    <comment>WFDB record</comment>
    <glob pattern="*.hea"/>
  </mime-type>
  <mime-type type="application/x-edf">
    <comment>EDF or BDF recording</comment>
    <glob pattern="*.edf"/>
    <glob pattern="*.bdf"/>
    <magic><match type="string" offset="1" value="BIOSEMI"/></magic>
  </mime-type>
  <mime-type type="application/x-ishne">
    <comment>ISHNE Holter record</comment>
    <magic><match type="string" offset="0" value="ISHNE1.0"/></magic>
  </mime-type>
  <mime-type type="application/x-scp-ecg">
    <comment>SCP-ECG record</comment>
    <glob pattern="*.scp"/>
  </mime-type>
  <mime-type type="application/x-alivecor-atc">
    <comment>Kardia recording</comment>
    <glob pattern="*.atc"/>
  </mime-type>
  <mime-type type="application/x-ecgz">
    <comment>Compressed ECG</comment>
    <glob pattern="*.ecgz"/>
  </mime-type>
  <mime-type type="application/x-ecgstudy">
    <comment>ECG study</comment>
    <glob pattern="*.ecgstudy"/>
  </mime-type>
</mime-info>
