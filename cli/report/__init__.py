"""A plan for people: in words, and as one page of HTML that needs no network and no script."""
