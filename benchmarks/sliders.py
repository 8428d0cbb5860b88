"""How long the laboratory takes to answer a slider: the run, the theories, the fit and the drawing.

Each slider visits seven values with the others at their first, and then all corners of the
sliders' ranges are visited. The browser's own painting is not included. The target is 0.3 s, and
about a second until the full flow and its picture follow.
"""

import itertools
import time

import numpy as np

from swimlib.view import Laboratory


def answer(lab: Laboratory, name: str, value: float) -> list[tuple[float, ...]]:
    """Wall and processor seconds of a move that is answered, and until its full flow."""
    if lab.sliders[name].value == value:
        return []
    wall, processor = time.perf_counter(), time.process_time()
    lab.sliders[name].value = value
    seconds = (time.perf_counter() - wall, time.process_time() - processor)
    lab.wait()
    return [(*seconds, time.perf_counter() - wall)] if lab.run else []


def report(name: str, seconds: list[tuple[float, ...]]) -> None:
    wall, processor, flow = np.transpose(seconds)
    print(
        f"{name:10} {len(wall):5} {np.median(wall):7.3f} {wall.min():7.3f} {wall.max():7.3f}"
        f" {np.median(processor):11.3f} {processor.max():8.3f}"
        f" {np.median(flow):12.2f} {flow.max():9.2f}"
    )


def main() -> None:
    lab, every = Laboratory(), []
    print(
        "slider     moves  median   least    most  CPU median CPU most  flow median flow most  (s)"
    )
    for name, slider in lab.sliders.items():
        values = [*np.linspace(slider.min, slider.max, 7), slider.value]
        seconds = [each for value in values for each in answer(lab, name, value)]
        report(name, seconds)
        every += seconds
    report("all six", every)

    # The lightest mass above 0 is the hard one, and a weak force keeps the beads apart.
    ends = {name: (slider.min, slider.max) for name, slider in lab.sliders.items()}
    ends["mass"] = (lab.sliders["mass"].step, lab.sliders["mass"].max)
    ends["force"], ends["phase"] = (0.1,), (lab.sliders["phase"].value,)
    seconds = []
    for corner in itertools.product(*ends.values()):
        for name, value in zip(ends, corner, strict=True):
            seconds += answer(lab, name, value)
    report("corners", seconds)


if __name__ == "__main__":
    main()
