// The slider, the clock and the play button.
"use strict";

const USUAL_PLAY_S = 45; // the longest that the whole plan takes at the first speed offered
const PLAY_TIMES_S = [450, 180, 90, USUAL_PLAY_S, 18, 9];
const KEY_STEPS = 200; // presses of an arrow key to cross the timeline, at the most

function fillSpeeds(select) {
  const speedFor = (duration) => roundUp(DATA.horizon_s / duration);
  for (const speed of [...new Set([1, ...PLAY_TIMES_S.map(speedFor)])].sort((a, b) => a - b)) {
    Object.assign(add(select, "option", `${speed}×`), { value: speed, selected: speed === speedFor(USUAL_PLAY_S) });
  }
}

// It spans what the timeline does.
function wireSlider(slider) {
  slider.oninput = () => view.setTime(Number(slider.value));
  slider.onkeydown = (event) => {
    const direction = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
    if (!direction || event.altKey || event.metaKey) return;
    const step = roundUp((axis.end - axis.start) / KEY_STEPS) / (event.shiftKey ? 10 : 1);
    event.preventDefault();
    view.setTime(step * (Math.round(view.now.time / step) + direction));
  };
  view.timeListeners.push(({ time }) => {
    Object.assign(slider, { min: axis.start, max: axis.end, value: time });
    slider.setAttribute("aria-valuetext", seconds(time));
    setText(byId("clock"), seconds(time));
  });
}

function wirePlayButton(button, speed) {
  let frame = null;
  const stop = () => {
    cancelAnimationFrame(frame);
    frame = null;
    button.textContent = "Play";
  };
  const advanceFrom = (before) => (stamp) => {
    view.setTime(view.now.time + (Math.max(0, stamp - before) / 1000) * speed.value);
    if (view.now.time >= DATA.horizon_s) stop();
    else frame = requestAnimationFrame(advanceFrom(stamp));
  };
  const start = () => {
    if (view.now.time >= DATA.horizon_s) view.setTime(FIRST_S);
    button.textContent = "Pause";
    frame = requestAnimationFrame(advanceFrom(performance.now()));
  };
  button.onclick = () => (frame === null ? start() : stop());
}

function showPlayback() {
  fillSpeeds(byId("speed"));
  wireSlider(byId("time"));
  wirePlayButton(byId("play"), byId("speed"));
}
