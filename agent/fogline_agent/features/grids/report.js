// Shows only the events that reach into the period and region of the form.
(() => {
  const form = document.getElementById("narrow");
  if (!form) return;
  const events = [...document.querySelectorAll(".event")];
  const civil = new Intl.DateTimeFormat("sv-SE", { timeZone: form.dataset.zone, dateStyle: "short", timeStyle: "short" });

  // An edge of an event in the terms of an input: a number, or a civil time that compares as text.
  const like = (input, edge) =>
    input.type === "number" ? edge : civil.format(edge * 1000).replace(" ", "T").padStart(16, "0").slice(0, input.value.length);
  const given = (input) => (input.type === "number" ? input.valueAsNumber : input.value);

  function reaches(event, axis) {
    const [first, last] = event.dataset[axis].split(" ").map(Number);
    let [low, high] = [form.elements[`${axis}-low`], form.elements[`${axis}-high`]];
    if (low.value && high.value && given(low) > given(high)) [low, high] = [high, low];
    return (!low.value || like(low, last) >= given(low)) && (!high.value || like(high, first) <= given(high));
  }

  function narrow() {
    for (const event of events) event.hidden = !["time", "row", "column"].every((axis) => reaches(event, axis));
    form.querySelector("output").textContent = `${events.filter((event) => !event.hidden).length} of ${events.length} shown`;
  }

  form.addEventListener("input", narrow);
  form.addEventListener("reset", () => setTimeout(narrow));
  form.addEventListener("submit", (event) => event.preventDefault());
  narrow();
})();
