DROP TABLE image_uses, image_grants;
