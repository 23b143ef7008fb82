"""The light cuts of a graph, as the phases of Stoer and Wagner's minimum cut meet them."""

from libcpp.vector cimport vector


def light_cuts(int size, edges, double limit):
    """Sets of nodes whose edges to the rest weigh less than the limit. None of them has node 0.

    Edges are (node, node, weight). If there is such a set, one is found.
    """
    cdef vector[double] weights, pulls
    cdef vector[int] alive, waiting
    cdef int a, b, node, before, last, place, strongest
    cdef double weight
    weights.resize(<size_t>size * size)
    pulls.resize(size)
    for a, b, weight in edges:
        if not (0 <= a < size and 0 <= b < size):
            raise IndexError("an edge leads to no node")
        weights[a * size + b] += weight
        weights[b * size + a] += weight
    members, found = [[node] for node in range(size)], []
    for node in range(1, size):
        alive.push_back(node)
    while not alive.empty():
        waiting.clear()
        for node in alive:
            waiting.push_back(node)
            pulls[node] = 0
        before = last = 0
        while not waiting.empty():
            strongest = 0
            for place in range(<int>waiting.size()):
                pulls[waiting[place]] += weights[last * size + waiting[place]]
                if pulls[waiting[place]] > pulls[waiting[strongest]]:
                    strongest = place
            before, last = last, waiting[strongest]
            waiting[strongest] = waiting.back()
            waiting.pop_back()
        if pulls[last] < limit:
            found.append(members[last])
            before = 0  # so that the sets found do not nest
        members[before] = members[before] + members[last]
        for node in range(size):
            weights[before * size + node] += weights[last * size + node]
            weights[node * size + before] = weights[before * size + node]
        for place in range(<int>alive.size()):
            if alive[place] == last:
                alive.erase(alive.begin() + place)
                break
    return found
