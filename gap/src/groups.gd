#! @Chapter Groups and multipliers
#! A finite abelian group Z_n1 x ... x Z_nr is given by the list <A>factors</A> = [n1, ..., nr].
#! An element is a residue if r = 1 and a list of coordinates otherwise.
#! A multiplier (an automorphism) is the list of the images of the r unit vectors: x -> 2x is
#! [2] on Z_7 and [[2, 0], [0, 2]] on Z_3 x Z_3. A subgroup is a list of multipliers that
#! generate it, so [] is the trivial one.

#! @Arguments v
#! @Returns the invariant factors n1 | n2 | ... of every abelian group of order <A>v</A>, those
#! with fewer factors first.
DeclareGlobalFunction("SDSAbelianGroups");

#! @Arguments factors
#! @Returns the elements in lexicographic order.
DeclareGlobalFunction("SDSElements");

#! @Arguments factors, multiplier, element
#! @Returns the image of <A>element</A> under <A>multiplier</A>.
DeclareGlobalFunction("SDSImage");

#! @Arguments factors, subgroup
#! @Returns <A>subgroup</A> as a GAP group that permutes the list SDSElements(<A>factors</A>).
DeclareGlobalFunction("SDSPermutationGroup");

#! @Arguments factors, group
#! @Returns multipliers that generate <A>group</A>; the inverse of SDSPermutationGroup.
DeclareGlobalFunction("SDSMultipliers");
