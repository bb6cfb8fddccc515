"""All that is there only for programs written against a release."""
