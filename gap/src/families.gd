#! @Chapter Difference families
#! A family is given by <A>factors</A> and <A>blocks</A>, a nonempty list of lists of distinct
#! elements. It is a difference family if each nonzero element is a difference a - b, with a and b
#! in one block, the same number lambda of times.

#! @Arguments factors, blocks
#! @Returns how often each of SDSElements(<A>factors</A>) is a difference within a block.
DeclareGlobalFunction("SDSDifferenceCounts");

#! @Arguments factors, blocks
#! @Returns whether the blocks are a difference family.
DeclareGlobalFunction("SDSIsDifferenceFamily");

#! @Arguments factors, blocks
#! @Returns a record with v, sizes, lambda and n = Sum(sizes) - lambda, or fail if the blocks are
#! not a difference family.
DeclareGlobalFunction("SDSParameters");

#! @Arguments factors, block
#! @Returns whether {0}, <A>block</A> and its negative partition the group.
DeclareGlobalFunction("SDSIsSkewBlock");

#! @Arguments factors, subgroup, representatives
#! @Returns the block that is the union of the orbits of <A>representatives</A> under
#! <A>subgroup</A>. No two representatives may lie in one orbit.
DeclareGlobalFunction("SDSExpandOrbits");
