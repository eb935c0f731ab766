// The page around the chart: its controls, the machines' lists, and printing.

const LIST_ROWS_AT_FIRST = 400;
const all = (selector) => [...document.querySelectorAll(selector)];

// Buttons of which one is pressed. `act` gets the value of its data attribute.
function choice(name, act) {
  const buttons = all(`[data-${name}]`);
  for (const button of buttons) {
    button.onclick = () => {
      buttons.forEach((each) => each.setAttribute("aria-pressed", each === button));
      act(button.dataset[name]);
    };
  }
  return buttons;
}

byId("zoom-in").onclick = () => zoom(2);
byId("zoom-out").onclick = () => zoom(0.5);
byId("fit").onclick = () => show(chart.begin, whole);
byId("find").oninput = (event) => find(event.target.value);
document.body.onclick = (event) => {
  if (!event.target.dataset.job) return;
  follow(Number(event.target.dataset.job));
  byId("schedule").scrollIntoView({ block: "nearest" });
};
choice("view", (view) => {
  state.view = views[view];
  choose(state.job);
  layOut();
});

const centres = all(".centre");
const mark = (name, which) =>
  centres.forEach((centre, index) => centre.classList.toggle(name, which !== "all" && index !== Number(which)));
const tabs = choice("centre", (which) => mark("elsewhere", which));
if (all(".centre tr").length > LIST_ROWS_AT_FIRST) tabs[1]?.click();

// The browser's own command prints the whole page, and these buttons the lists alone.
for (const button of all("[data-print]")) {
  button.onclick = () => {
    document.body.classList.add("lists-only");
    mark("unwanted", button.dataset.print);
    print();
  };
}
window.onbeforeprint = () => layOut(true);
window.onafterprint = () => {
  document.body.classList.remove("lists-only");
  mark("unwanted", "all");
  layOut();
};
window.onresize = () => matchMedia("print").matches || layOut();
layOut();

// Many systems hide their scroll bars, so a line under each box says what lies out of sight.
for (const box of all(".scrolls")) {
  const hint = () => {
    const below = box.scrollHeight - box.clientHeight - box.scrollTop > 2;
    const beside = box.scrollWidth - box.clientWidth - box.scrollLeft > 2;
    const rows = box === scroller ? `${state.view.lanes.length} machines` : `${figure(box.querySelector("tbody").rows.length)} rows`;
    const hints = [below && `↓ Scroll for more: ${rows} in all`, beside && "→ Scroll for more columns"];
    box.nextElementSibling.textContent = hints.filter(Boolean).join("   ");
    box.classList.toggle("overflows", box.scrollHeight > box.clientHeight + 2 || box.scrollWidth > box.clientWidth + 2);
  };
  box.addEventListener("scroll", hint);
  new ResizeObserver(hint).observe(box);
}
