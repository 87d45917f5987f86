title: Reusing Replications
author: The rsgdlib authors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", assignments, benchmarks, build, dist, docs, node_modules, notebooks, rsgdlib, tests, tools, "*venv*", "[A-Z]*.md"]

# Set the URL, as https://github.com/OWNER/NAME, to turn on the source, Colab and Binder links.
repository:
  url: ""
  branch: main

execute:
  execute_notebooks: cache  # book/_ext/booksite/execution.py fills the cache
  stderr_output: error

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

html:
  favicon: book/_static/favicon.svg
  extra_footer: "Text under CC BY 4.0, code under the MIT licence."

bibtex_bibfiles: [book/references.bib]

latex:
  latex_engine: xelatex
  use_jupyterbook_latex: false  # book/_ext/booksite/printing.py arranges the parts
  latex_documents:
    targetname: reusing-replications.tex

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_proof
    - sphinx_exercise
    - sphinx-mathjax-offline
  local_extensions:
    booksite: book/_ext
    assignments: book/_ext
  recursive_update: true
  config:
    language: en
    bibtex_reference_style: author_year_round
    bibtex_default_style: plain
    math_numfig: true
    numfig_format: {figure: Figure %s, table: Table %s, section: Section %s}
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_attr_annotations: false
    napoleon_google_docstring: false
    napoleon_use_rtype: false
    napoleon_use_ivar: true
    nb_merge_streams: true
    nb_render_markdown_format: myst
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [book.js, links.js, arrival.js]
    templates_path: [book/_templates]
    html_sidebars:
      "**": [navbar-logo.html, search-button-field.html, sbt-sidebar-nav.html, downloads.html]
    html_context: {default_mode: auto}
    html_copy_source: false
    html_domain_indices: false
    html_use_index: false
    html_scaled_image_link: false
    html_theme_options:
      navbar_persistent: []
      use_download_button: false  # book/_ext/booksite/downloads.py has its own
      use_fullscreen_button: false
    exercise_style: solution_follow_exercise
    latex_domain_indices: false
    latex_table_style: [booktabs]
    latex_elements:
      papersize: a4paper
      pointsize: 11pt
      extraclassoptions: oneside,openany
      babel: \usepackage[british]{babel}
      figure_align: H
      fncychap: ""
      fontpkg: ""
      fvset: \fvset{fontsize=\small}
      makeindex: ""
      printindex: ""
      pxunit: 0.62bp
      preamble: \usepackage{printing}\setcounter{tocdepth}{1}
