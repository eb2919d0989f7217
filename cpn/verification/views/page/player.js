const PACE = 1100; // milliseconds a step
const KEYS = { Home: "first", ArrowLeft: "back", " ": "play", ArrowRight: "next", End: "last" };

function player(replay) {
  const find = (selector) => replay.querySelector(selector);
  const steps = [...replay.querySelectorAll("[data-shows]")];
  const sprites = [...replay.querySelectorAll("[data-sprite]")];
  const slider = find("input[type=range]");
  const button = (name) => find(`[data-go=${name}]`);
  const last = steps.length - 1;
  const number = (step) => step.querySelector("b").textContent;
  let now = last;
  let timer = null;

  function show(frame) {
    now = Math.max(0, Math.min(last, frame));
    const step = steps[now];
    const shown = new Set(step.dataset.shows.split(" "));
    const earlier = new Set(steps[now - 1]?.dataset.shows.split(" "));
    const isNew = ({ dataset }) => shown.has(dataset.sprite) && !earlier.has(dataset.sprite);
    const fresh = sprites.filter(isNew).map((sprite) => sprite.querySelector(".route")).find(Boolean);
    for (const sprite of sprites) sprite.classList.toggle("on", shown.has(sprite.dataset.sprite));
    for (const other of steps) other.setAttribute("aria-current", other === step ? "step" : "false");
    const words = step.querySelector("span").textContent;
    find(".caption").textContent = `${number(step)} of ${number(steps[last])}: ${words}`;
    if (find(".detail")) find(".detail").textContent = step.dataset.detail;
    slider.value = now;
    keepInView(find(".steps"), step);
    const busy = find(".on .trouble") || find(".on .moved") || fresh || find(".on .changed");
    keepInView(find(".stage"), busy || find(".on .train"));
  }

  function pause() {
    clearInterval(timer);
    timer = null;
    button("play").textContent = "▶ Play";
  }

  function play() {
    if (now === last) show(0);
    button("play").textContent = "■ Pause";
    timer = setInterval(() => {
      show(now + 1);
      if (now === last) pause();
    }, PACE);
  }

  function jump(frame) {
    pause();
    show(frame);
  }

  function go(name) {
    if (name !== "play") jump({ first: 0, back: now - 1, next: now + 1, last }[name]);
    else if (timer) pause();
    else play();
  }

  for (const name of Object.values(KEYS)) button(name).addEventListener("click", () => go(name));
  steps.forEach((step, frame) => step.addEventListener("click", () => jump(frame)));
  slider.addEventListener("input", () => jump(Number(slider.value)));
  find(".controls").hidden = false;
  show(last);
  return { replay, go };
}

function heightInView({ replay }) {
  const box = replay.getBoundingClientRect();
  return Math.min(box.bottom, innerHeight) - Math.max(box.top, 0);
}

const players = [...document.querySelectorAll(".replay")].map(player);

// Keys go to the replay that has the focus, or else to the one that is most in view.
document.addEventListener("keydown", (event) => {
  const name = KEYS[event.key];
  const pressesControl = event.key === " " && event.target.matches("button, summary");
  const types = event.target.matches("[type=search]");
  if (!name || pressesControl || types || event.altKey || event.ctrlKey || event.metaKey) return;
  const inView = players.filter((p) => heightInView(p) > 0);
  inView.sort((a, b) => heightInView(b) - heightInView(a));
  const chosen = inView.find((p) => p.replay.contains(event.target)) || inView[0];
  if (!chosen) return;
  event.preventDefault();
  chosen.go(name);
});

addEventListener("beforeprint", () => {
  for (const { go } of players) go("last");
  for (const details of document.querySelectorAll("details:not(.long)")) details.open = true;
});
