// Keeps a page current by fetching it again and patching what differs, and sends its forms to the REST API.
(() => {
  "use strict";

  const PATIENCE_MS = 15000;
  const byId = (id) => document.getElementById(id);
  const edited = new WeakSet();
  let [timer, telling, asked] = [0, 0, 0];

  // What a person is in the middle of stays as it is: a form they have touched, an opened <details>, a zoom.
  function patch(old, fresh) {
    if (old.nodeName !== fresh.nodeName || old.id !== fresh.id) return old.replaceWith(fresh);
    if (old.nodeType !== Node.ELEMENT_NODE) {
      if (old.data !== fresh.data) old.data = fresh.data;
    } else if (old.localName === "form") {
      const same = ["route", "fixed", "verb"].every((name) => old.dataset[name] === fresh.dataset[name]);
      const inUse = edited.has(old) || old.contains(document.activeElement);
      if (!(same && inUse) && !old.isEqualNode(fresh)) old.replaceWith(fresh);
    } else if (old.localName === "fog-line") {
      if (old.ariaLabel === fresh.getAttribute("aria-label")) old.update(fresh);
      else old.replaceWith(fresh);
    } else if (!old.isEqualNode(fresh)) {
      patchAttributes(old, fresh);
      patchChildren(old, fresh);
    }
  }

  function patchAttributes(old, fresh) {
    for (const { name } of [...old.attributes]) if (name !== "open" && !fresh.hasAttribute(name)) old.removeAttribute(name);
    for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }

  // Children with an id are matched by it, so that a new row above them leaves them, and their focus, alone.
  function patchChildren(old, fresh) {
    const children = [...fresh.childNodes];
    const wanted = new Set(children.map((child) => child.id));
    for (const child of [...old.children]) if (child.id && !wanted.has(child.id)) child.remove();
    const kept = new Map([...old.children].filter((child) => child.id).map((child) => [child.id, child]));
    children.forEach((child, index) => {
      const match = kept.get(child.id);
      if (match) while (old.childNodes[index] !== match && !old.childNodes[index].id) old.childNodes[index].remove();
      const present = old.childNodes[index];
      if (match && match !== present) old.insertBefore(match, present);
      if (match || (present && !present.id && !child.id)) patch(match ?? present, child);
      else old.insertBefore(child, present ?? null);
    });
    while (old.childNodes.length > children.length) old.lastChild.remove();
  }

  async function refresh() {
    clearTimeout(timer);
    const turn = ++asked;
    let page = null;
    try {
      const answer = await fetch(location.href, { signal: AbortSignal.timeout(PATIENCE_MS) });
      if (answer.status === 401) return location.reload();
      if (answer.status < 500) page = new DOMParser().parseFromString(await answer.text(), "text/html");
    } catch {
      // It is asked again, and until then the notice below says so.
    }
    if (turn !== asked) return;
    byId("stale").hidden = Boolean(page?.getElementById("main"));
    if (byId("stale").hidden) {
      document.title = page.title;
      document.body.dataset.every = page.body.dataset.every;
      for (const id of ["menu", "main"]) patch(byId(id), page.getElementById(id));
    }
    schedule();
  }

  function schedule() {
    const seconds = Number(document.body.dataset.every);
    const busy = () => document.hidden || document.querySelector("fog-line:active");
    clearTimeout(timer);
    if (seconds) timer = setTimeout(() => (busy() ? schedule() : refresh()), 1000 * seconds);
  }

  function tell(text, tone) {
    Object.assign(byId("told"), { textContent: text, className: `notice ${tone}` });
    clearTimeout(telling);
    telling = setTimeout(() => Object.assign(byId("told"), { textContent: "", className: "" }), tone === "ok" ? 5000 : 20000);
  }

  async function send(form) {
    const { verb, route, fixed, done } = form.dataset;
    const body = JSON.parse(fixed);
    for (const [name, value] of new FormData(form)) body[name] = value;
    form.ariaBusy = "true";
    try {
      const json = verb === "DELETE" ? {} : { headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
      const answer = await fetch(`api/v1/${route}`, { method: verb, ...json });
      if (!answer.ok) return tell(`Not done: ${(await answer.json()).detail}`, "critical");
    } catch {
      return tell("The gateway did not answer, so this may not have been done.", "critical");
    } finally {
      form.ariaBusy = null;
    }
    edited.delete(form);
    const hadFocus = form.contains(document.activeElement);
    const around = form.parentElement.closest("[id]").parentElement.closest("[id]") ?? byId("main");
    const place = form.parentElement.closest("[id]").id;
    document.activeElement.blur();
    await refresh();
    if (hadFocus) ((byId(place) ?? around).querySelector("button") ?? byId("main")).focus({ preventScroll: true });
    tell(done, "ok");
  }

  function go(address) {
    history.pushState(null, "", address);
    refresh();
  }

  document.addEventListener("input", ({ target }) => target.form && edited.add(target.form));
  document.addEventListener("submit", (event) => {
    if (!event.target.dataset.route) return;
    event.preventDefault();
    if (!event.target.ariaBusy) send(event.target);
  });
  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[data-stay]");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    go(link.href);
  });
  document.addEventListener("zoom", ({ target, detail }) => {
    if (!target.closest("[data-zoomable]")) return;
    const address = new URL(location.href);
    for (const [name, value] of Object.entries({ span: detail && detail.end - detail.start, end: detail?.end })) {
      if (detail) address.searchParams.set(name, value.toFixed(2));
      else address.searchParams.delete(name);
    }
    go(address);
  });
  document.addEventListener("visibilitychange", () => !document.hidden && Number(document.body.dataset.every) && refresh());
  addEventListener("popstate", () => byId("menu") && refresh());
  byId("menu")?.scrollTo((document.querySelector("#menu [aria-current]")?.offsetLeft ?? 0) - innerWidth / 3, 0);
  schedule();
})();
