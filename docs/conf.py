"""Sphinx settings. ``./run site`` adds the notebooks and the generated pages to a copy of this folder."""

project = "threshold-ar"
html_title = project
html_show_copyright = html_show_sourcelink = html_copy_source = False
extensions = ["myst_nb", "sphinxcontrib.katex", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_js_files = ["ledger.js"]
nb_execution_mode = "off"
myst_enable_extensions = ["dollarmath", "amsmath"]
myst_heading_anchors = 2
# MathML needs no fonts or stylesheet of KaTeX's, so formulas show from disk with no network.
katex_options = 'output: "mathml",'
katex_css_path = "site.css"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True, "inherited-members": True}
napoleon_use_ivar = True
