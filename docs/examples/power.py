r"""Power and sample size

How many subjects does it take to tell an autoregression from compound symmetry? The true correlation of
occasions $i$ and $j$ is $\rho^{|i - j|}$, at five occasions. The critical values are exact, so only the power
itself is simulated. At $\rho = 0$ the null hypothesis holds, and the test rejects 5% of the time.
"""

import numpy as np

import hypalgebra as ha

occasions = np.arange(5)
lags = abs(occasions[:, None] - occasions)
scenarios = {f"ρ = {rho}": rho**lags for rho in (0, 0.3, 0.5, 0.7)}

table = ha.power_table("compound(5)", scenarios, [10, 20, 40, 60, 90], replications=10_000, seed=1)
print(table)
ha.plot(table, "power.png")

needed = ha.sample_size("compound(5)", 0.5**lags, target=0.8, replications=10_000, seed=1)
print(f"\nAt ρ = 0.5, {needed.sizes[0]} subjects give a power of {needed.power:.2f}.")
