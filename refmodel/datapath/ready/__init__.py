"""Datapaths that `datapath.file` takes by name, with a hyphen for each underscore."""
