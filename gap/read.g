ReadPackage("SDS", "src/groups.gi");
ReadPackage("SDS", "src/automorphisms.gi");
ReadPackage("SDS", "src/orbits.gi");
ReadPackage("SDS", "src/subgroups.gi");
ReadPackage("SDS", "src/normalisers.gi");
