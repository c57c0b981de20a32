"""Sphinx's settings for the manual's site. It loads nothing from a network."""

project = "LiteSRC"
extensions = ["myst_parser"]
myst_heading_anchors = 3  # as GitHub makes them
smartquotes = False  # They would make a dash of a flag's two hyphens.

html_theme = "furo"
html_title = "LiteSRC manual"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_show_copyright = html_copy_source = html_use_index = False
