mod scanning;
