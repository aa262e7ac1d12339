"""The gate sees every kind of figure."""

import unittest

from tables import departures, with_table

HEAD = ["Road", "Figure"]


class Gate(unittest.TestCase):
    def complaints(self, published, measured):
        page = with_table("<!-- table t -->\n<!-- end -->", "t", [HEAD, ["a", published]])
        return list(departures(page, "t", [HEAD, ["a", measured]]))

    def test_a_figure_that_moves_by_over_three_percent_fails(self):
        for pair in [("12.0 / 15.0", "12.0 / 15.7"), ("276", "290"), ("0", "1"), ("92 %", "85 %"),
                     ("-7.0", "-7.5"), ("+4.1", "-4.1"), ("714", "**never**"), ("287 / 288", "")]:
            self.assertEqual(len(self.complaints(*pair)), 1, pair)

    def test_one_within_that_passes(self):
        for pair in [("0.99", "**1.01**"), ("276", "282"), ("**never**", "**never**"), ("", "")]:
            self.assertEqual(self.complaints(*pair), [], pair)


if __name__ == "__main__":
    unittest.main()
