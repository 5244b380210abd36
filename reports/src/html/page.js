// The page can be read without this script, which adds the filters and the Copy buttons.
for (const button of document.querySelectorAll(".copyable button")) {
  button.onclick = async () => {
    const text = button.previousElementSibling;
    // Selected first, so that it can be copied by hand where the clipboard is closed to the page.
    getSelection().selectAllChildren(text);
    await navigator.clipboard.writeText(text.textContent);
    button.textContent = "Copied";
  };
}

const filters = document.querySelector(".filters");
if (filters) {
  const findings = [...document.querySelectorAll(".finding")];
  const texts = findings.map(finding => finding.textContent.toLowerCase());
  const search = filters.elements.search;

  const apply = () => {
    const words = search.value.toLowerCase().split(/\s+/);
    const chosen = new FormData(filters);
    const fits = (finding, name) => !chosen.has(name) || chosen.getAll(name).includes(finding.dataset[name]);
    findings.forEach((finding, position) => {
      finding.hidden = !["class", "blame", "status"].every(name => fits(finding, name))
        || !words.every(word => texts[position].includes(word));
    });
    for (const section of document.querySelectorAll(".findings")) {
      section.hidden = !section.querySelector(".finding:not([hidden])");
    }
    const shown = findings.filter(finding => !finding.hidden).length;
    filters.elements.shown.value = `${shown} of ${findings.length} shown`;
  };

  filters.hidden = false;
  filters.oninput = apply;
  filters.onsubmit = event => event.preventDefault();
  addEventListener("pageshow", apply);
  addEventListener("keydown", event => {
    if (event.key === "/" && event.target !== search && !event.ctrlKey && !event.metaKey) {
      event.preventDefault();
      search.focus();
    }
  });
}
