"""Two companies for the A-H 50's clauses. Every rate is 1, so that prices compare by eye.

Alone has an A share only. Dual has both lines. At 10 a share, each A share has an investable capitalisation of 1,000.
"""

import datetime as dt

from situations import Situation

ALONE, DUAL_A, DUAL_H = "600001.SH", "600002.SH", "0002.HK"
A50, GEIS = "FTSE-CHINA-A50", "FTSE-GEIS"
BASE, CUTOFF, FRIDAY, EFFECTIVE = "2025-03-10", "2025-03-19", "2025-03-21", "2025-03-24"


def weekdays(first, last):
    first, last = dt.date.fromisoformat(first), dt.date.fromisoformat(last)
    days = (first + dt.timedelta(days=i) for i in range((last - first).days + 1))
    return [str(day) for day in days if day.weekday() < 5]


class Market(Situation):
    def __init__(self, a=10, h=8, first=BASE, last="2025-03-28"):
        super().__init__()
        self.first, self.last = first, last
        for currency in ("CNY", "CNH", "HKD", "GBP", "EUR"):
            self.fx(first, f"USD/{currency}", 1)
        self.company(ALONE).company(DUAL_A, a, DUAL_H, h).member(first, A50, ALONE, DUAL_A)

    def company(self, a_share, a=10, h_share=None, h=8):
        self.security(a_share, company=a_share[:6]).shares(self.first, a_share, 200, 0.5)
        self.onwards(self.first, {a_share: a})
        if h_share:
            self.security(h_share, company=a_share[:6]).shares(self.first, h_share, 50, 1)
            self.onwards(self.first, {h_share: h}).member(self.first, GEIS, h_share)
        return self

    def onwards(self, day, closes):
        return self.closes(weekdays(day, self.last), closes)

    def run(self, **parameters):
        return self.calc("ftse-china-ah50", self.first, parameters=parameters)
