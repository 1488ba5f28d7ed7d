#! @Chapter Orbits
#! A block that a subgroup H of Aut(G) fixes is a union of orbits of H.

#! @Arguments factors, subgroup
#! @Returns the orbits of <A>subgroup</A> on G, as a set of sets of elements.
DeclareGlobalFunction("SDSOrbits");

#! @Arguments factors, subgroup, sizes[, skew]
#! @Returns whether each of <A>sizes</A> is the size of a union of orbits.
#! @Description
#! If <A>skew</A> is true, the first block must also hold exactly one of x and -x for each
#! nonzero x: its size is (v - 1)/2, and no orbit but {0} is its own negative.
DeclareGlobalFunction("SDSAdmitsSizes");

#! @Arguments factors, first, second
#! @Returns whether an automorphism of G carries the orbits of the subgroup <A>first</A> to those
#! of <A>second</A>. Two such subgroups fix the same families, up to equivalence.
DeclareGlobalFunction("SDSHaveEquivalentOrbits");
