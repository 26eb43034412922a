// A form that is working says so, and cannot be sent twice.
addEventListener("submit", (event) => {
  const working = event.target.querySelector(".working");
  if (!working) return;
  if (!working.hidden) return event.preventDefault();
  working.hidden = false;
  const began = Date.now();
  const tell = () => (working.lastElementChild.textContent = `Working, ${Math.round((Date.now() - began) / 1000)} s`);
  const timer = setInterval(tell, 1000);
  tell();
  addEventListener("pagehide", () => (clearInterval(timer), (working.hidden = true)), { once: true });
});

addEventListener("change", (event) => {
  if (!event.target.matches("[data-ticks-all]")) return;
  event.target.form.querySelectorAll("[name=_selected_action]").forEach((box) => (box.checked = event.target.checked));
});

addEventListener("click", (event) => {
  document.querySelectorAll("details.filter[open]").forEach((each) => each.contains(event.target) || (each.open = false));
});

// Today's work keeps itself up to date. The header stops this from counting as the person's own activity.
setInterval(async () => {
  const shown = document.querySelector("[data-refreshes]");
  if (!shown || document.hidden || shown.contains(document.activeElement)) return;
  const answer = await fetch(location.href, { headers: { "X-Requested-With": "poll" } }).catch(() => null);
  if (answer?.redirected) return location.reload();
  if (!answer?.ok) return shown.classList.add("out-of-date");
  shown.replaceWith(new DOMParser().parseFromString(await answer.text(), "text/html").querySelector("[data-refreshes]"));
}, 30000);
