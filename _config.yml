title: Non-Conservative Voters
author: ""
copyright: ""

# Where the Binder button points, and where a downloaded notebook gets voterlib. Left empty, both
# come from the git remote. With no remote, or an empty binderhub_url, there is no button.
repository:
  url: ""
  branch: ""
launch_buttons:
  binderhub_url: https://mybinder.org

only_build_toc_files: true
exclude_patterns: [".*"] # or Sphinx spends seconds listing the files of .venv

execute:
  execute_notebooks: "off" # _ext/voterbook/execution.py runs them instead, several at a time
  timeout: 600
  stderr_output: warn

parse:
  myst_enable_extensions: [dollarmath] # nothing that JupyterLab would show as raw text

html:
  baseurl: "" # the published site's address, for the links in downloaded notebooks
  favicon: _ext/voterbook/theme/favicon.svg
  use_multitoc_numbering: false
latex:
  use_jupyterbook_latex: false

sphinx:
  local_extensions:
    voterbook: _ext
  recursive_update: true
  config:
    # Jupyter Book's own list adds Thebe and others that load scripts from the network.
    extensions:
      - jupyter_book
      - myst_nb
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_external_toc
      - sphinx.ext.autodoc
      - sphinx.ext.mathjax
      - sphinx.ext.napoleon
      - sphinx-mathjax-offline
      - voterbook
    include_patterns: [chapters/*, docs/*, exercises/*, solutions/*]
    project: Non-Conservative Voters
    language: en
    nitpicky: true

    book_execute: [chapters/*, solutions/*, exercises/10_*] # the last draws a question's picture
    book_answers: all # the chapters whose exercises can be answered in the page, as in "1 2"
    book_execute_alone: [chapters/08_*] # it times its cells, so it needs the cores to itself

    myst_heading_anchors: 4
    myst_heading_slug_func: voterbook.prose.jupyter_anchor
    nb_merge_streams: true
    nb_render_markdown_format: myst
    # A widget needs a kernel, so the page shows the HTML that comes with it.
    nb_ipywidgets_js: {}
    nb_mime_priority_overrides: [[html, application/vnd.jupyter.widget-view+json, null]]

    default_role: literal
    autodoc_member_order: bysource
    autodoc_preserve_defaults: true
    autodoc_typehints: none
    napoleon_attr_annotations: false
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_use_param: false # or a description shared by several names is repeated for each
    napoleon_use_rtype: false
    toc_object_entries_show_parents: hide
    copybutton_prompt_is_regexp: true
    copybutton_prompt_text: '>>> |\.\.\. '
    html_context: {default_mode: auto}
    html_use_index: false
    html_domain_indices: false

    html_theme_options:
      article_header_end: [code-switch.html, article-header-buttons.html]
      footer_content_items: [extra-footer.html] # the version
      navbar_persistent: [] # the sidebar has the search box
      show_toc_level: 2
      use_fullscreen_button: false
