// What is wrong with the page as the browser has laid it out, as a list of "kind: detail".
async () => {
  const faults = [];
  const article = document.querySelector(".bd-article");
  const all = (selector, root = article) => [...root.querySelectorAll(selector)];
  const report = (kind, detail) => faults.push(`${kind}: ${detail.trim().slice(0, 120)}`);
  for (const fold of all("details")) fold.open = true;
  // The page answers a change of size just before it is next drawn.
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));

  for (const math of all(".math"))
    if (!math.querySelector("mjx-container")) report("unrendered mathematics", math.textContent);
  for (const formula of all("mjx-container")) {
    if (formula.tabIndex >= 0) report("needless tab stop", formula.textContent);
    if (!formula.querySelector("mjx-assistive-mml > math")) report("no MathML", formula.outerHTML);
  }
  // MathJax shows an unknown command in red rather than as an error.
  for (const error of all("mjx-merror, mjx-mtext[style*='color: red']"))
    report("TeX error", error.closest("mjx-container").textContent);

  const prose = article.cloneNode(true);
  for (const code of all("pre, code, .sig, script, style, mjx-container", prose)) code.remove();
  for (const [raw] of prose.textContent.matchAll(/(\$|\\[a-zA-Z(]|\*\*|\]\(|```).{0,60}/g))
    report("raw markup", raw);

  for (const image of all("img")) {
    if (!image.alt.trim() || /\.(png|svg|jpg)$/.test(image.alt)) report("no alt text", image.src);
    if (!image.naturalWidth) report("broken image", image.alt);
  }
  for (const canvas of all("canvas"))
    if (!canvas.getAttribute("aria-label")) report("no alt text", canvas.outerHTML);

  for (const figure of all(".cell_output .voter-figure"))
    if (!figure.closest(".output").querySelector(".enlarge")) report("no way to enlarge", figure.alt);
  for (const icon of all("[class*='fa-']:empty", document)) report("undrawn icon", icon.className);
  // Any sign that is left to the theme's font costs the reader the whole font.
  for (const font of document.fonts)
    if (font.family.includes("Awesome") && font.status !== "unloaded") report("icon font", font.family);

  const noise = {
    "warning or error": /\w+Warning:|Traceback \(most recent/,
    "progress bar": /\d+%\||\[\d\d:\d\d[<,]/,
    "object repr": / at 0x[0-9a-f]+|<(Figure|Axes|\w+ object|matplotlib)|\b(Text|[HV]Box)\(|np\.\w+\d\(/,
  };
  for (const output of all(".cell_output")) {
    if (output.querySelector(".stderr, .traceback")) report("warning or error", output.innerText);
    for (const [kind, pattern] of Object.entries(noise))
      if (pattern.test(output.innerText)) report(kind, output.innerText);
  }

  // The theme clips the article, so ask each element whether a reader can reach its far edge.
  const width = document.documentElement.clientWidth;
  const scrolls = (element) =>
    element !== article &&
    (/auto|scroll/.test(getComputedStyle(element).overflowX) || scrolls(element.parentElement));
  for (const element of all("*:not(mjx-container *)")) {
    const box = element.getBoundingClientRect();
    const outside = box.width > 0 && (box.right > width + 1 || box.left < -1);
    if (outside && !scrolls(element.parentElement)) report("overflow", element.outerHTML);

    const isCut = element.scrollWidth > element.clientWidth + 1 && element.clientWidth > 0;
    if (!isCut || !/auto|scroll/.test(getComputedStyle(element).overflowX)) continue;
    const hasCue = getComputedStyle(element, "::before").backgroundImage.includes("svg");
    if (!hasCue || element.tabIndex < 0) report("hidden scrolling", element.textContent);
    if (element.matches("div.math[id]")) report("cut equation", element.id);
  }
  if (document.documentElement.scrollWidth > width) report("overflow", "the whole page");
  return faults;
};
