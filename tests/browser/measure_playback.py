"""Prints how many frames a second each report draws at rest, and while it plays. It is no test."""
import sys
from pathlib import Path

from browser import set_size, start_browser

COUNT_FRAMES = """
    const [seconds, done] = arguments;
    const started = performance.now();
    let frames = 0;
    const count = () => {
        frames++;
        if (performance.now() - started < 1000 * seconds) requestAnimationFrame(count);
        else done(frames / seconds);
    };
    requestAnimationFrame(count);"""

with start_browser() as browser:
    set_size(browser, 1440, 900)
    for path in map(Path, sys.argv[1:]):
        browser.get(path.resolve().as_uri())
        resting = browser.execute_async_script(COUNT_FRAMES, 2)
        browser.execute_script("document.querySelector('#play').click()")
        playing = browser.execute_async_script(COUNT_FRAMES, 10)
        print(f"{path.name}: {path.stat().st_size / 1e6:.1f} MB, {playing:.0f} frames a second "
              f"while playing and {resting:.0f} at rest")
