"""Overlapping pieces in the form that the search and the sampler of mini-buckets read."""

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.methods.elimination.pieces.chain import PieceTree
from wishbench.methods.elimination.proposal import Proposal
from wishbench.methods.elimination.tree import Links
from wishbench.methods.problem.flat import starts


def proposal_of(tree: PieceTree, values: np.ndarray, levels: Floats) -> Proposal:
    """`levels` is what each cluster took out of its message.

    Shifts cancel within a bucket, and its factors' shares add up. So it reads the model's tables
    whole and in double precision, which keeps the weights' mean at Z however messages were rounded.
    """
    model, chain, count = tree.model, tree.chain, tree.model.num_variables
    place_of, edges = np.argsort(tree.variables), len(model.edge_variable)
    given, clusters = model.num_factors + count, np.argsort(chain.place, kind="stable")
    bucket_start, message = starts(np.bincount(chain.place)), clusters + 1

    def of_terms(tables: np.ndarray, unary: np.ndarray, messages: np.ndarray) -> np.ndarray:
        """The sampler skips the term after each message, which is a shift."""
        return np.concatenate((tables, unary, np.repeat(messages, 2)))

    # The model's terms go to the first cluster of their bucket, and each message to the next one.
    ends = place_of[model.edge_variable]
    rank = np.append(np.argsort(clusters), -1)
    buckets = np.append(np.minimum.reduceat(ends, model.edge_start[:-1]), place_of)
    reader = np.append(bucket_start[buckets], np.repeat(rank[message], 2))
    reader[given + 1 :: 2] = -1
    terms = np.argsort(reader, kind="stable")[np.count_nonzero(reader < 0) :]
    first_term, next_term = np.full(len(clusters), -1), np.full(len(reader), -1)
    is_first = np.diff(reader[terms], prepend=-1) > 0
    first_term[reader[terms[is_first]]] = terms[is_first]
    next_term[terms[:-1]] = np.where(is_first[1:], -1, terms[1:])

    rows, axes = edges + np.arange(count), chain.begin[len(clusters) + 1]
    links = Links(
        sizes=chain.sizes,
        bucket_start=bucket_start,
        first_term=first_term,
        run=np.ones(len(clusters), np.int64),
        is_relaxed=np.ones(len(clusters), np.bool_),
        begin=of_terms(model.edge_start[:-1], rows, edges + count + chain.begin[message]),
        end=of_terms(model.edge_start[1:], rows + 1, edges + count + chain.begin[message + 1]),
        cells=of_terms(np.diff(model.table_start), model.sizes, np.diff(chain.offset)[message]),
        next_term=next_term,
        member=np.concatenate((ends, place_of, chain.member[:axes])),
        stride=np.concatenate((model.edge_stride, np.ones(count, np.int64), chain.stride[:axes])),
        first_message=given,
    )
    unary = model.unary - np.repeat(np.bincount(chain.place, levels)[place_of], model.sizes)
    rows = len(model.tables) + model.value_start[:-1]
    offset = of_terms(model.table_start[:-1], rows, chain.offset[message])
    return Proposal(links, np.append(model.tables, unary), offset, values)
