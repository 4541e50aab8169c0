"""The linear algebra behind `refmodel.codes.encoder`."""
