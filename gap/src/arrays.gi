# The matrix with -1 at (x, y) if y - x is in the block, and 1 elsewhere.
BindGlobal("SDS_Developed", function(space, row)
  local signs;
  signs := ListWithIdenticalEntries(space.order, 1);
  signs{Positions(row, true)} := ListWithIdenticalEntries(SizeBlist(row), -1);
  return Permuted(SDS_ForShifts(space, signs, IdFunc), SDS_Negation(space));
end);

BindGlobal("SDS_ArrayBlocks", function(factors, blocks)
  local parameters, copies, skew;
  parameters := SDSParameters(factors, blocks);
  if parameters = fail then
    ErrorNoReturn("the blocks are not a difference family");
  fi;
  # Each Paley-Todd set adds (v + 1)/4 to n.
  copies := 4 - Length(blocks);
  if not copies in [0 .. 2] or parameters.n + copies * (parameters.v + 1) / 4 <> parameters.v then
    ErrorNoReturn("the array takes four blocks with n = v, three with n = (3v - 1)/4 or two with ",
      "n = (v - 1)/2, not ", Length(blocks), " with n = ", parameters.n);
  elif copies > 0 then
    return Concatenation(ListWithIdenticalEntries(copies, SDSPaleyToddSet(factors)), blocks);
  fi;
  skew := PositionProperty(blocks, block -> SDSIsSkewBlock(factors, block));
  if skew = fail then
    return blocks;
  fi;
  return blocks{Concatenation([skew], Difference([1 .. 4], [skew]))};
end);

InstallGlobalFunction(SDSPaleyToddSet, function(factors)
  local space, p, z, basis;
  space := SDS_FamilySpace(factors);
  p := factors[1];
  if not IsPrimeInt(p) or Set(factors) <> [p] or space.order mod 4 <> 3 then
    ErrorNoReturn("the Paley-Todd set needs the additive group of a field of order 3 mod 4, not ",
      factors);
  fi;
  z := Z(p, space.rank);
  basis := Basis(GF(p, space.rank), List([0 .. space.rank - 1], i -> z ^ i));
  return Set([1 .. (space.order - 1) / 2],
    i -> SDS_Element(space, 1 + List(Coefficients(basis, z ^ (2 * i)), IntFFE) * space.weights));
end);

InstallGlobalFunction(SDSGoethalsSeidelMatrix, function(factors, blocks)
  local space, z, zr, tr;
  space := SDS_FamilySpace(factors);
  z := List(SDS_Rows(space, SDS_ArrayBlocks(factors, blocks)), row -> SDS_Developed(space, row));
  zr := List(z{[2 .. 4]}, matrix -> List(matrix, Reversed));
  tr := List(z{[2 .. 4]}, matrix -> List(TransposedMat(matrix), Reversed));
  return Concatenation(List([
      [z[1], zr[1], zr[2], zr[3]],
      [-zr[1], z[1], -tr[3], tr[2]],
      [-zr[2], tr[3], z[1], -tr[1]],
      [-zr[3], -tr[2], tr[1], z[1]]],
    band -> List([1 .. space.order], x -> Concatenation(List(band, matrix -> matrix[x])))));
end);

InstallGlobalFunction(SDSIsHadamardMatrix, function(matrix)
  local m, rows, sizes;
  if not IsDenseList(matrix) or IsEmpty(matrix) then
    return false;
  fi;
  m := Length(matrix);
  if not ForAll(matrix, row -> IsDenseList(row) and Length(row) = m
      and ForAll(row, entry -> IsInt(entry) and entry * entry = 1)) then
    return false;
  fi;
  # Orthogonal rows differ in m/2 places; counting bits is far quicker than H * H^T.
  rows := List(matrix, row -> BlistList([1 .. m], Positions(row, -1)));
  sizes := List(rows, SizeBlist);
  return ForAll([1 .. m], i -> ForAll([1 .. i - 1],
    j -> 2 * (sizes[i] + sizes[j]) - 4 * SizeBlist(IntersectionBlist(rows[i], rows[j])) = m));
end);

InstallGlobalFunction(SDSIsSkewHadamardMatrix, matrix -> SDSIsHadamardMatrix(matrix)
  and matrix + TransposedMat(matrix) = 2 * IdentityMat(Length(matrix)));
