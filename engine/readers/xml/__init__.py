"""XML formats, over one guarded parser: BioC, GATE, TEI and UIMA CAS XMI."""
