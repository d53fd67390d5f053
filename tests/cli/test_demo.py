import html
import re
from pathlib import Path

import numpy as np
import pandas as pd

import keras_tsconet as kt


def test_the_demo_replaces_its_own_files_and_ends_by_naming_its_report(tsconet):
    folder = Path("tsconet-demo")
    folder.mkdir()
    for name in ("synthetic-weather.csv", "forecast.csv", "model.keras", "report.html"):
        (folder / name).write_text("from the last run")

    printed = tsconet("demo").stdout
    assert "synthetic" in printed.splitlines()[0]
    assert "climatology" in printed
    assert "This data is synthetic" in Path(printed.split()[-1]).read_text("utf-8")
    dry, hot, both = (int(chance) for chance in re.findall(r"  (\d+)%$", printed, re.MULTILINE))
    assert dry * hot / 100 < both <= min(dry, hot)  # Dry months are hot in this weather.

    page = html.unescape((folder / "report.html").read_text("utf-8"))
    listed = re.findall("<dt>(.*?)</dt><dd>(.*?)</dd>", page.split("What was chosen")[1].split("</section>")[0])
    chosen = printed.split("What was chosen:\n")[1].split("\n\n")[0].splitlines()
    assert [f"  {label[0].lower()}{label[1:]}: {text}" for label, text in listed] == chosen
    assert "cannot tell" not in re.search('id="by-lead".*?</table>', page, re.S)[0]
    outlook = re.search("tsconet outlook (.*) --report", printed)[1].split()
    assert len(outlook) == 5 and all(Path(name).is_file() for name in outlook[::2])

    again = kt.load(folder / "model.keras").forecast(folder / "synthetic-weather.csv").to_frame()
    np.testing.assert_allclose(again["mean"], pd.read_csv(folder / "forecast.csv")["mean"], atol=1e-3)
