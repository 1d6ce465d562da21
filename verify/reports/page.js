"use strict";

// Step through a run, by restyling the picture of its first policy.
for (const stepper of document.querySelectorAll(".stepper")) {
  const { steps, colours } = JSON.parse(stepper.dataset.run);
  const slider = stepper.querySelector("input");
  const show = () => {
    const k = Number(slider.value);
    const { policy, classes, text } = steps[k];
    const before = steps[Math.max(k - 1, 0)].policy;
    stepper.querySelector("output").textContent = text;
    for (const group of stepper.querySelectorAll("g[class^=action-]")) {
      const [state, action] = group.getAttribute("class").split("-").slice(1).map(Number);
      const played = policy[state] === action;
      const { style } = group.querySelector("path");
      style.stroke = !played ? colours.idle : before[state] === action ? colours.played : colours.switched;
      style.strokeWidth = played ? 1.6 : 0.8;
    }
    for (const group of stepper.querySelectorAll("g[class^=state-]")) {
      const index = classes[Number(group.getAttribute("class").split("-")[1])];
      group.querySelector("path").style.fill = index < 0 ? "white" : colours.classes[index % colours.classes.length];
    }
  };
  slider.addEventListener("input", show);
  for (const button of stepper.querySelectorAll("button")) {
    button.addEventListener("click", () => {
      slider.stepUp(Number(button.dataset.by));
      show();
    });
  }
  show();
}

// Cells sort as numbers where both are numbers or fractions, and else as text.
function compareCells(a, b) {
  const [x, y] = [a, b].map((text) => {
    const [top, bottom = 1] = text.replace("~", "").split("/");
    return top === "" ? NaN : Number(top) / Number(bottom);
  });
  if (Number.isNaN(x) !== Number.isNaN(y)) return Number.isNaN(x) ? 1 : -1;
  return Number.isNaN(x) ? a.localeCompare(b, "en", { numeric: true }) : x - y;
}

for (const heading of document.querySelectorAll(".sortable th")) {
  const sort = () => {
    const sign = heading.ariaSort === "ascending" ? -1 : 1;
    for (const other of heading.parentNode.children) other.ariaSort = null;
    heading.ariaSort = sign > 0 ? "ascending" : "descending";
    const body = heading.closest("table").tBodies[0];
    const cell = (row) => row.cells[heading.cellIndex].textContent;
    body.append(...[...body.rows].sort((a, b) => sign * compareCells(cell(a), cell(b))));
  };
  heading.tabIndex = 0;
  heading.addEventListener("click", sort);
  heading.addEventListener("keydown", (event) => event.key === "Enter" && sort());
}

// A link to an entry unfolds it.
function unfoldTarget() {
  const target = document.getElementById(location.hash.slice(1));
  if (target) target.open = true;
}
addEventListener("hashchange", unfoldTarget);
unfoldTarget();
