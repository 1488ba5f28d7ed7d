ReadPackage("SDS", "lib/groups.gi");
ReadPackage("SDS", "lib/automorphisms.gi");
ReadPackage("SDS", "lib/orbits.gi");
ReadPackage("SDS", "lib/subgroups.gi");
ReadPackage("SDS", "lib/normalisers.gi");
