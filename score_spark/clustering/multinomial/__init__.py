"""Naive Bayes on a partition: each group draws its rows' features from a multinomial distribution of its own.

Nigam, McCallum, Thrun and Mitchell, "Text classification from labeled and unlabeled documents using EM".

`rates.py` has the formulas, and two models apply them. `dense.py` keeps a rate for each feature in each
group. Topics need that, since those rates are their result. `top_shares.py` keeps only a feature's nine most
telling rates, so that it can serve any number of communities. Up to nine groups, the two agree.
"""
