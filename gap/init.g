ReadPackage("SDS", "lib/groups.gd");
ReadPackage("SDS", "lib/automorphisms.gd");
ReadPackage("SDS", "lib/orbits.gd");
ReadPackage("SDS", "lib/subgroups.gd");
ReadPackage("SDS", "lib/normalisers.gd");
