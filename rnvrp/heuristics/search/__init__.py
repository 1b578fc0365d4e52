"""The default solver: slack induction by string removals (SISR; Christiaens and Vanden Berghe, 2020).

To its ruin, recreate and annealing it adds a population, and set partitioning over the routes seen.
"""
