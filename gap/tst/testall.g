LoadPackage("SDS");
TestDirectory(DirectoriesPackageLibrary("SDS", "tst"),
  rec(exitGAP := true, testOptions := rec(compareFunction := "uptowhitespace")));
