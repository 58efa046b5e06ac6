// Uses the plot as a reader does, and leaves what it saw in the page for test_browser.py.
(() => {
  const svg = document.querySelector(".live > svg");
  const ticks = () => [...svg.querySelectorAll(".x-tick")];
  const value = (tick) => Number(tick.textContent.replace("−", "-"));
  const look = () => ({ ticks: ticks().map(value), readout: document.getElementById("readout").textContent });

  // Finds a frequency on the screen by the labels of the axis.
  function pointer(type, kilohertz) {
    const [first, last] = [ticks()[0], ticks().at(-1)];
    const [from, to] = [first, last].map((tick) => tick.getBoundingClientRect()).map((box) => box.x + box.width / 2);
    const clientX = from + ((kilohertz - value(first)) / (value(last) - value(first))) * (to - from);
    svg.dispatchEvent(new PointerEvent(type, { clientX, clientY: svg.getBoundingClientRect().y + 100, bubbles: true }));
  }
  const key = (name) => svg.dispatchEvent(new KeyboardEvent("keydown", { key: name }));

  const steps = {
    start: () => {},
    point: () => pointer("pointermove", -15),
    drag: () => [pointer("pointerdown", 24), pointer("pointermove", 16), pointer("pointerup", 16)],
    pointZoomed: () => pointer("pointermove", 20),
    step: () => key("ArrowRight"),
    reset: () => document.getElementById("reset").click(),
    worst: () => document.getElementById("to-worst").click(),
    escape: () => key("Escape"),
  };
  const seen = { fixedPicture: getComputedStyle(document.querySelector("#spectrum img")).display };
  const badge = document.getElementById("verdict");
  seen.verdictClipped = badge.scrollWidth > badge.clientWidth;
  for (const [name, act] of Object.entries(steps)) {
    act();
    seen[name] = look();
  }
  document.body.appendChild(document.createElement("pre")).textContent = JSON.stringify(seen);
})();
