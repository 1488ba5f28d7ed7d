SetPackageInfo(rec(
  PackageName := "SDS",
  Subtitle := "Supplementary difference sets in finite abelian groups, and their Hadamard matrices",
  Version := "0.1.0",
  Date := "20/12/2026",
  License := "GPL-2.0-or-later",
  Persons := [],
  Status := "dev",
  PackageDoc := [],
  Dependencies := rec(
    GAP := ">= 4.12",
    NeededOtherPackages := [],
    SuggestedOtherPackages := [],
    ExternalConditions := []),
  AvailabilityTest := ReturnTrue,
  TestFile := "tst/testall.g",
  Keywords := ["difference family", "multiplier", "Hadamard matrix"]));
