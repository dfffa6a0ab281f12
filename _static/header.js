// Mend two faults in the theme's buttons at the top of the page.
"use strict";

// The theme shows the sidebar from 960 px, but until 992 px its button opens a phone's menu.
addEventListener(
  "click",
  (event) => {
    const isBesideThePage = matchMedia("(min-width: 960px)").matches;
    if (!isBesideThePage || !event.target.closest?.(".primary-toggle")) return;
    event.stopPropagation();
    document.getElementById("pst-primary-sidebar").classList.toggle("pst-sidebar-hidden");
  },
  { capture: true },
);

// The theme takes the focus from a pressed button, to shut its tooltip. A keyboard needs it kept.
addEventListener("DOMContentLoaded", () => {
  for (const button of document.querySelectorAll(".bd-header-article button")) {
    button.blur = () => {
      if (!button.matches(":focus-visible")) HTMLElement.prototype.blur.call(button);
    };
  }
});
